formats_deps = [dependency('libpng'), cc.find_library('m')]
formats_dep = declare_dependency(
  link_with: static_library('formats',
    files('capture.c', 'chd.c', 'emu.c', 'gesswein.c', 'hfe.c', 'image.c', 'input.c', 'label.c', 'lists.c',
      'picture.c', 'surface.c', 'tr.c'),
    include_directories: survey_inc, dependencies: formats_deps),
  include_directories: include_directories('.'),
  dependencies: formats_deps,
)
