exchange_dep = declare_dependency(
  link_with: static_library('exchange',
    files('capture.c', 'capture_load.c', 'chd.c', 'emu.c', 'file_type.c', 'gesswein.c', 'hfe.c', 'image_load.c',
      'image_save.c', 'input.c', 'label.c', 'lists.c', 'tr.c'),
    dependencies: picture_dep),
  dependencies: picture_dep,
)
