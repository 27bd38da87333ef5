chip_sources = files('board.c', 'branch.c', 'buffer.c', 'chip.c', 'counters.c', 'describe.c', 'fields.c', 'guide.c',
  'keys.c', 'layouts.c', 'lessons.c', 'local.c', 'marks.c', 'pc.c', 'program.c', 'sector_loop.c', 'sector_shape.c',
  'sequencer.c', 'state.c', 'story.c', 'track.c',
  'driver/driver.c', 'firmware/ata.c', 'firmware/formatter.c', 'firmware/identify.c', 'firmware/job.c',
  'firmware/main.c', 'firmware/xt.c')
chip_examples = ['format', 'write', 'read', 'correct', 'bus8/format', 'bus8/correct',
  'xt/format', 'xt/write', 'xt/read', 'xt/correct',
  'local/format', 'local/write', 'local/read', 'local/correct']
