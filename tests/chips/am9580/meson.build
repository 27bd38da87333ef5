chip_unit = ['driver']
chip_support = files('support.c')
chip_e2e = []
