chip_sources = files('buffers.c', 'chain.c', 'chip.c', 'dma.c', 'drives.c', 'formatting.c', 'search.c', 'track.c',
  'track_format.c', 'transfer.c')
driver_sources = files('../../host/drivers/am9580.c')
codes_sources += files('../../codes/rs256.c')
