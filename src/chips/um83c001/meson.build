chip_sources = files('board.c', 'chip.c', 'describe.c', 'sequencer.c', 'styles.c', 'track.c', 'track_format.c',
  'transfer.c', 'writer.c')
driver_sources = files('../../host/drivers/um83c001.c')
