tool_dep = declare_dependency(
  link_with: static_library('tool',
    files('platter/access.c', 'platter/backup.c', 'platter/console.c', 'platter/copy.c', 'platter/json.c',
      'platter/analyze.c', 'platter/reading.c', 'platter/run.c', 'platter/defects.c', 'platter/export.c',
      'platter/files.c', 'platter/import.c', 'platter/inspect.c', 'platter/merge.c'),
    files('platter/qemu/arguments.c', 'platter/qemu/bus_master.c', 'platter/qemu/cable.c', 'platter/qemu/card.c',
      'platter/qemu/guest.c', 'platter/qemu/proxy.c', 'platter/qemu/qtest.c', 'platter/qemu/ram.c'),
    dependencies: [filing_dep, tree_dep]),
  dependencies: [filing_dep, tree_dep],
)
tool_sources = files('platter/layouts.c', 'platter/main.c')


# nbdkit looks in one folder alone. A prefix that is not the system's gets its own, so that anyone can install there.
nbdkit_dep = dependency('nbdkit', version: '>=1.30', required: get_option('nbdkit'))
plugin_sources = files('nbdkit/plugin.c', 'nbdkit/served.c')
plugin_dir = get_option('libdir') / 'nbdkit/plugins'
if nbdkit_dep.found()
  install_man('man/nbdkit-platter-plugin.1')
  if get_option('prefix') in ['/usr', '/usr/local']
    plugin_dir = nbdkit_dep.get_variable(pkgconfig: 'plugindir')
  endif
endif

subdir('bios')
if has_fuse
  subdir('bench')
endif

completions = get_option('datadir') / 'bash-completion/completions'
install_man('man/platter.1')
install_data('completion.bash', rename: 'platter', install_dir: completions)
if has_fuse
  install_man('man/platterfs.1')
  install_data('completion.bash', rename: 'platterfs', install_dir: completions)
  configure_file(input: 'mount.platterfs.in', output: 'mount.platterfs',
    configuration: {'bindir': get_option('prefix') / get_option('bindir')},
    install_dir: get_option('sbindir'), install_mode: 'rwxr-xr-x')
endif
