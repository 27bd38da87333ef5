tree_dep = declare_dependency(
  link_with: static_library('tree',
    files('file.c', 'files_bus.c', 'files_controller.c', 'files_drive.c', 'files_medium.c', 'files_root.c', 'split.c',
      'tree.c'),
    dependencies: [formats_dep, lab_dep]),
  include_directories: include_directories('.'),
  dependencies: [formats_dep, lab_dep],
)
daemon_sources = files('binding.c', 'main.c')
