chip_unit = ['ata', 'driver', 'fuzz', 'registers', 'rs88', 'sequencer', 'xt']
chip_support = files('support.c')
chip_e2e = ['bios', 'example', 'mount']
