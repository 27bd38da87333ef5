chip_unit = ['ata', 'counters', 'driver', 'fuzz', 'libata', 'linux_hd', 'marks', 'registers', 'rs88', 'sector_loop',
  'sequencer', 'xt', 'xt_drivers']
chip_support = files('computer.c', 'support.c')
chip_e2e = ['bios', 'example', 'mount']
