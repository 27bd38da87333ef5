chip_sources = files('buffers.c', 'chain.c', 'chip.c', 'describe.c', 'guide.c', 'dma.c', 'drives.c', 'formatting.c', 'layouts.c',
  'search.c', 'state.c', 'track.c', 'transfer.c', 'driver/driver.c')
