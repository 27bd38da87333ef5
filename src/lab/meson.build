lab_inc = [host_inc, survey_inc, include_directories('.')]
lab_lib = static_library('lab',
  files('alarm.c', 'bundle.c', 'changes.c', 'command.c', 'commit.c', 'layouts.c', 'log.c', 'open.c',
    'realtime.c', 'registry.c', 'watch.c'),
  include_directories: [lab_inc, store_inc], dependencies: dependency('threads'))

# What the programs see: neither SQL nor any one chip.
lab_dep = declare_dependency(link_with: [lab_lib, store_lib, model_libs], include_directories: lab_inc,
  dependencies: store_deps)
