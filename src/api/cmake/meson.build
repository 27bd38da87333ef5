# For CMake's find_package(platter). Its paths lead from its own folder, so that an installed tree can be moved.
cmake_dir = get_option('libdir') / 'cmake/platter'
fs = import('fs')
to_prefix = get_option('prefix')
if not fs.is_absolute(cmake_dir)
  to_prefix = '${here}'
  foreach part : cmake_dir.split('/')
    to_prefix = to_prefix / '..'
  endforeach
endif

# What a program must add when it links the static library.
static_needs = libm_dep.found() ? ['m'] : []
if png_dep.found()
  static_needs = ['png'] + static_needs + ['z']
elif zlib_dep.found()
  static_needs += 'z'
endif
if has_store
  static_needs = ['sqlite3', 'lz4', 'xxhash', 'pthread'] + static_needs
endif

installed = '${prefix}' / get_option(is_shared and is_windows ? 'bindir' : 'libdir')
cmake_facts = {
  'VERSION': meson.project_version(),
  'POINTER_SIZE': cc.sizeof('void *'),
  'PREFIX': to_prefix,
  'TYPE': is_shared ? 'SHARED' : 'STATIC',
  'LIBRARY': installed / fs.name(libplatter.full_path()),
  'IMPORT_LIBRARY': is_shared and is_windows ? '${prefix}' / get_option('libdir') / 'libplatter.dll.a' : '',
  'INCLUDES': '${prefix}' / get_option('includedir'),
  'NEEDS': is_shared ? '' : ';'.join(static_needs + stack_args),
}
foreach name : ['platter-config.cmake', 'platter-config-version.cmake']
  configure_file(input: name + '.in', output: name, configuration: cmake_facts, format: 'cmake@', install_dir: cmake_dir)
endforeach
