chip_sources = files('chip.c', 'commands.c', 'dma.c', 'drives.c', 'formatting.c', 'search.c', 'sectors.c', 'track.c',
  'track_format.c')
driver_sources = files('../../host/drivers/hd63463.c')
