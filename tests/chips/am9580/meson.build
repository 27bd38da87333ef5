chip_unit = ['chain', 'codes', 'commands', 'driver', 'drives', 'fast', 'options', 'random']
chip_support = files('support.c')
chip_e2e = ['copy', 'endless', 'ext2', 'floppies', 'floptool', 'transcript', 'um83c001']
