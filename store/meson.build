store_deps = [store_libraries, model_dep, os_dep]
has_dispatch = cc.has_function('XXH3_64bits_withSeed_dispatch', prefix: '#include <xxh_x86dispatch.h>',
  dependencies: store_libraries)
store_dep = declare_dependency(
  link_with: static_library('store',
    files('ahead.c', 'backup.c', 'catalogue.c', 'chain.c', 'check.c', 'defects.c', 'flaws.c', 'home.c', 'jobs.c', 'late_sync.c',
      'layers.c', 'load.c', 'log.c', 'log_vfs.c', 'open.c', 'pack.c', 'patches.c', 'peers.c', 'queue.c', 'read_vfs.c', 'reader.c',
      'room.c', 'schema.c', 'shrink.c', 'slices.c', 'sql.c', 'squeeze.c', 'sums.c', 'transaction.c', 'view.c'),
    c_args: has_dispatch ? '-DHAVE_XXHASH_DISPATCH' : [], dependencies: store_deps),
  dependencies: store_deps,
)
