chip_sources = files('chip.c', 'commands.c', 'describe.c', 'guide.c', 'dma.c', 'drives.c', 'formatting.c', 'layouts.c',
  'polling.c', 'search.c', 'sectors.c', 'state.c', 'track.c', 'driver/driver.c')
