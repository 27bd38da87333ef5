chip_unit = ['computer', 'driver', 'ecc', 'errors', 'esdi', 'fast', 'opcodes', 'words']
chip_support = files('support.c')
chip_e2e = ['adopt', 'datasheet', 'ext2', 'long_programs', 'own_layout']
