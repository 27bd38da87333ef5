chip_unit = ['ata', 'driver', 'fuzz', 'registers', 'rs88', 'sequencer', 'xt']
chip_support = files('support.c')
chip_e2e = ['bios', 'example', 'mount']

if not is_variable('unicorn_dep') and dependency('unicorn', required: false).found()
  executable('pcbios', '../../../tools/bios/pcbios.c', '../../../tools/bios/devices.c',
    dependencies: dependency('unicorn'))
endif
