store_deps = [
  dependency('sqlite3', version: '>=3.37'),
  dependency('liblz4'),
  dependency('libxxhash', version: '>=0.8'),
  dependency('threads'),
]
store_inc = [medium_inc, include_directories('.')]
store_lib = static_library('store',
  files('ahead.c', 'catalogue.c', 'layers.c', 'load.c', 'lock.c', 'log_vfs.c', 'open.c', 'pack.c', 'queue.c', 'schema.c',
    'shrink.c', 'sql.c'),
  include_directories: store_inc, dependencies: store_deps)
