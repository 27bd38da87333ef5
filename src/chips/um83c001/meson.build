chip_sources = files('board.c', 'chip.c', 'describe.c', 'formatting.c', 'guide.c', 'layouts.c', 'lessons.c',
  'parameters.c', 'search.c', 'sectors.c', 'sequencer.c', 'state.c', 'story.c', 'stride.c', 'styles.c', 'track.c',
  'transfer.c', 'writer.c', 'driver/driver.c')
chip_examples = ['format', 'write', 'read', 'correct']
