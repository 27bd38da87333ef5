tool_dep = declare_dependency(
  link_with: static_library('tool',
    files('platter/access.c', 'platter/console.c', 'platter/defects.c', 'platter/export.c', 'platter/files.c',
      'platter/import.c', 'platter/inspect.c'),
    dependencies: tree_dep),
  include_directories: include_directories('platter'),
  dependencies: tree_dep,
)
tool_sources = files('platter/main.c')

subdir('bios')
subdir('bench')
