project('platterfs', 'c',
  version: '1.1.0',
  license: 'MIT',
  meson_version: '>=0.61',
  # Without dpkg-dev, meson would choose lib64, where Debian's linker and pkg-config do not look.
  default_options: ['c_std=gnu11', 'warning_level=2', 'buildtype=debugoptimized', 'libdir=lib'],
)

cc = meson.get_compiler('c')
# ---- What there is to build with. The library needs only the C library. ----

is_linux = host_machine.system() == 'linux'
store = get_option('store').require(is_linux, error_message: 'databases need Linux')
programs = get_option('programs').disable_auto_if(meson.is_subproject())
programs = programs.require(not store.disabled(), error_message: 'the programs need the store')
has_programs = not programs.disabled()

needs_store = has_programs ? true : store
store_libraries = [
  dependency('sqlite3', version: '>=3.37', required: needs_store),
  dependency('liblz4', required: needs_store),
  dependency('libxxhash', version: '>=0.8', required: needs_store),
]
has_store = true
foreach each : store_libraries
  has_store = has_store and each.found()
endforeach

zlib_dep = dependency('zlib', required: get_option('zlib'))
png_dep = dependency('libpng', required: get_option('png'))
libm_dep = cc.find_library('m', required: false)

add_project_arguments(
  '-D_GNU_SOURCE', '-D_FILE_OFFSET_BITS=64', '-DPLATTER_VERSION="@0@"'.format(meson.project_version()),
  '-DHAVE_THREADS=@0@'.format(has_store.to_int()),
  '-DHAVE_ZLIB=@0@'.format(zlib_dep.found().to_int()),
  '-DHAVE_PNG=@0@'.format(png_dep.found().to_int()),
  cc.get_supported_arguments('-Wshadow', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wvla', '-Wformat=2',
    '-Wno-format-nonliteral', '-Wno-format-truncation', '-fvisibility=hidden'),
  language: 'c',
)

# The tests of the programs wrap some inner functions by name, so only the library alone has them renamed.
if get_option('default_library') != 'shared' and not has_programs
  configure_file(command: find_program('tools/inner-names'), capture: true, output: 'inner_names.h')
  add_project_arguments('-include', meson.current_build_dir() / 'inner_names.h', language: 'c')
endif

# WebAssembly gives a program a stack of 64 KiB, and musl gives a thread 128 KiB, unless the linker asks for more.
stack_args = []
if host_machine.cpu_family() == 'wasm32'
  stack_args = ['-Wl,-z,stack-size=1048576']
elif is_linux and cc.get_define('__GLIBC__', prefix: '#include <limits.h>') == ''
  add_project_link_arguments('-Wl,-z,stack-size=8388608', language: 'c')
endif

# ---- The layers, from the bottom up ----

# An include is a path from one of these: "medium/head.h", "store/store.h".
roots = include_directories('src', '.')
layer = {'include_directories': roots}

# A chip NAME is src/chips/NAME, which defines NAME_driver, and tests/chips/NAME.
chips = ['hd63463', 'hd64950', 'um83c001', 'clsh366', 'am9580']

subdir('src')
subdir('src/inspect')
subdir('src/exchange')
subdir('src/filing')
if has_store
  subdir('store')
  subdir('src/lab')
endif
subdir('fs')
subdir('src/api')
if not meson.is_subproject()
  subdir('tools/examples')
  install_subdir('docs', strip_directory: true, install_dir: get_option('datadir') / 'doc/platterfs')
endif

has_fuse = false
if has_programs
  fuse_dep = dependency('fuse3', version: '>=3.8', required: get_option('fuse'))
  has_fuse = fuse_dep.found()
  # From 3.12 on libfuse stops at ten threads, unless it is told otherwise through that version's interface.
  fuse_api = has_fuse and fuse_dep.version().version_compare('>=3.12') ? 312 : 35
  subdir('tools')
  if has_fuse
    executable('platterfs', daemon_sources, dependencies: [tree_dep, fuse_dep],
      c_args: '-DFUSE_USE_VERSION=@0@'.format(fuse_api), install: true)
  endif
  executable('platter', tool_sources, dependencies: tool_dep, install: true)
  if nbdkit_dep.found()
    shared_module('nbdkit-platter-plugin', plugin_sources, name_prefix: '',
      dependencies: [exchange_dep, tree_dep, nbdkit_dep], install: true, install_dir: plugin_dir)
  endif

  tests = get_option('tests').require(has_fuse and zlib_dep.found() and png_dep.found(),
    error_message: 'the tests need libfuse, zlib and libpng')
  cmocka_dep = dependency('cmocka', required: tests)
  if cmocka_dep.found()
    subdir('tests')
  endif
endif

summary({
  'platterfs (needs libfuse 3)': has_fuse,
  'platter': has_programs,
  'databases': has_store,
  'gzip (needs zlib)': zlib_dep.found(),
  'PNG (needs libpng)': png_dep.found(),
}, bool_yn: true, section: 'Besides the library')
