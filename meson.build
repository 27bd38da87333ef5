project('platterfs', 'c',
  version: '1.1.0',
  license: 'MIT',
  meson_version: '>=0.61',
  # Without dpkg-dev, meson would choose lib64, where Debian's linker and pkg-config do not look.
  default_options: ['c_std=gnu11', 'warning_level=2', 'buildtype=debugoptimized', 'libdir=lib'],
)

cc = meson.get_compiler('c')
add_project_arguments(
  '-D_GNU_SOURCE', '-D_FILE_OFFSET_BITS=64', '-DPLATTER_VERSION="@0@"'.format(meson.project_version()),
  cc.get_supported_arguments('-Wshadow', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wvla', '-Wformat=2',
    '-Wno-format-nonliteral', '-Wno-format-truncation', '-fvisibility=hidden'),
  language: 'c',
)

# An include is a path from one of these: "medium/head.h", "store/store.h".
roots = include_directories('src', '.')
layer = {'include_directories': roots}

# A chip NAME is src/chips/NAME, which defines NAME_driver, and tests/chips/NAME.
chips = ['hd63463', 'hd64950', 'um83c001', 'clsh366', 'am9580']

subdir('src')
subdir('store')
subdir('src/lab')
subdir('src/api')

# A subproject gets the library alone, which needs no FUSE.
programs = get_option('programs').disable_auto_if(meson.is_subproject())
if not programs.disabled()
  subdir('src/inspect')
  subdir('src/exchange')
  subdir('fs')
  fuse_dep = dependency('fuse3', version: '>=3.8')
  # From 3.12 on libfuse stops at ten threads, unless it is told otherwise through that version's interface.
  fuse_api = fuse_dep.version().version_compare('>=3.12') ? 312 : 35
  subdir('tools')
  executable('platterfs', daemon_sources, dependencies: [tree_dep, fuse_dep],
    c_args: '-DFUSE_USE_VERSION=@0@'.format(fuse_api), install: true)
  executable('platter', tool_sources, dependencies: tool_dep, install: true)
  if nbdkit_dep.found()
    shared_module('nbdkit-platter-plugin', plugin_sources, name_prefix: '',
      dependencies: [exchange_dep, tree_dep, nbdkit_dep], install: true, install_dir: plugin_dir)
  endif
  install_subdir('docs', strip_directory: true, install_dir: get_option('datadir') / 'doc/platterfs')

  cmocka_dep = dependency('cmocka', required: get_option('tests'))
  if cmocka_dep.found()
    subdir('tests')
  endif
endif
