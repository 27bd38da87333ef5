chip_sources = files('ahead.c', 'chip.c', 'commands.c', 'describe.c', 'dma.c', 'drives.c', 'formatting.c', 'guide.c', 'layouts.c',
  'lessons.c', 'parameters.c', 'polling.c', 'search.c', 'sectors.c', 'state.c', 'story.c', 'track.c', 'driver/driver.c')
chip_examples = ['format', 'write', 'read', 'correct',
  'bus16/format', 'bus16/write', 'bus16/read', 'bus16/correct']
