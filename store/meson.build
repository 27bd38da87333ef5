store_deps = [store_libraries, model_dep, os_dep]
store_dep = declare_dependency(
  link_with: static_library('store',
    files('ahead.c', 'backup.c', 'catalogue.c', 'chain.c', 'check.c', 'defects.c', 'flaws.c', 'home.c', 'layers.c', 'load.c',
      'log.c', 'log_vfs.c', 'open.c', 'pack.c', 'peers.c', 'queue.c', 'reader.c', 'room.c', 'schema.c', 'shrink.c',
      'sql.c', 'sums.c', 'transaction.c', 'view.c'),
    dependencies: store_deps),
  dependencies: store_deps,
)
