exchange_deps = [picture_dep, zlib_dep]
exchange_dep = declare_dependency(
  link_with: static_library('exchange',
    files('capture.c', 'capture_load.c', 'capture_probe.c', 'capture_tracks.c', 'merge.c'),
    files('emu.c', 'gesswein.c', 'hfe.c', 'scp.c', 'tr.c'),
    files('recovery/code.c', 'recovery/flux.c', 'recovery/flux_careful.c', 'recovery/flux_clock.c', 'recovery/graft.c',
      'recovery/outcome.c', 'recovery/pool.c', 'recovery/reading.c', 'recovery/turns.c',
      'recovery/vote.c', 'recovery/witnesses.c'),

    files('file_type.c', 'foreign.c', 'gzip.c', 'input.c', 'opening.c'),
    files('chd.c', 'clue.c', 'image_load.c', 'vhd.c'),
    files('capture_save.c', 'emu_save.c', 'hfe_save.c', 'losses.c', 'occupied.c', 'origin.c'),

    files('capture_layout.c', 'image_save.c', 'lists.c'),
    files('lists/label.c', 'lists/label_flaws.c', 'lists/label_heading.c', 'lists/label_lines.c', 'lists/label_names.c',
      'lists/label_number.c', 'lists/label_row.c', 'lists/label_words.c', 'lists/own.c', 'lists/remarks.c',
      'lists/sectors.c', 'lists/span.c', 'lists/text.c'),
    dependencies: exchange_deps),
  dependencies: exchange_deps,
)
