chip_sources = files('board.c', 'branch.c', 'buffer.c', 'chip.c', 'describe.c', 'fields.c', 'format.c', 'host.c',
  'local.c', 'separator.c', 'sequencer.c',
  'firmware/ata.c', 'firmware/formatter.c', 'firmware/job.c', 'firmware/main.c', 'firmware/xt.c')
driver_sources = files('../../host/drivers/clsh366.c')
codes_sources += files('../../codes/rs88.c')
