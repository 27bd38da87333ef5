chip_sources = files('chip.c', 'commands.c', 'describe.c', 'guide.c', 'dma.c', 'layouts.c', 'registers.c', 'sequencer.c',
  'state.c', 'track.c', 'words.c', 'driver/driver.c')
