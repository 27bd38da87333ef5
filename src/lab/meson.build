lab_dep = declare_dependency(
  link_with: static_library('lab',
    files('backup.c', 'bundle.c', 'changes.c', 'command.c', 'commit.c', 'drives.c', 'entering.c', 'flaws.c',
      'log.c', 'new_disk.c', 'objects.c', 'open.c', 'registry.c', 'resting.c', 'revision.c', 'ticker.c', 'view.c'),
    dependencies: store_dep),
  dependencies: store_dep,
)
