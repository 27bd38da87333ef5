chip_sources = files('board.c', 'branch.c', 'buffer.c', 'chip.c', 'counters.c', 'describe.c', 'guide.c', 'fields.c', 'keys.c',
  'layouts.c', 'local.c', 'marks.c', 'pc.c', 'sequencer.c', 'state.c', 'track.c', 'driver/driver.c', 'firmware/ata.c',
  'firmware/formatter.c', 'firmware/identify.c', 'firmware/job.c', 'firmware/main.c', 'firmware/xt.c')
