chip_sources = files('chip.c', 'commands.c', 'describe.c', 'dma.c', 'guide.c', 'layouts.c', 'lessons.c', 'loop.c', 'program.c',
  'registers.c', 'sequencer.c', 'state.c', 'story.c', 'track.c', 'words.c', 'driver/driver.c')
chip_examples = ['format', 'write', 'read', 'correct']
