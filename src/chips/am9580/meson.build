chip_sources = files('ahead.c', 'buffers.c', 'chain.c', 'chip.c', 'describe.c', 'dma.c', 'drives.c', 'formatting.c', 'guide.c',
  'layouts.c', 'lessons.c', 'parameters.c', 'search.c', 'state.c', 'story.c', 'track.c', 'transfer.c', 'driver/driver.c')
chip_examples = ['format', 'write', 'read', 'correct']
