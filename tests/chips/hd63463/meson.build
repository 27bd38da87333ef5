chip_unit = []
chip_support = files('support.c')
chip_e2e = []
