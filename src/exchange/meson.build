exchange_dep = declare_dependency(
  link_with: static_library('exchange',
    files('capture.c', 'capture_layout.c', 'capture_load.c', 'chd.c', 'emu.c', 'file_type.c', 'gesswein.c', 'hfe.c', 'image_load.c',
      'image_save.c', 'input.c', 'lists.c', 'tr.c'),
    files('lists/label.c', 'lists/label_flaws.c', 'lists/label_heading.c', 'lists/label_lines.c', 'lists/label_names.c',
      'lists/label_number.c', 'lists/label_row.c', 'lists/label_words.c', 'lists/own.c', 'lists/remarks.c',
      'lists/sectors.c', 'lists/text.c'),
    dependencies: picture_dep),
  dependencies: picture_dep,
)
