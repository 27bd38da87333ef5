platter_inc = include_directories('include')
api_deps = [files_dep, filing_dep]
api_sources = files('chip.c', 'errors.c', 'exchange.c', 'files.c', 'media.c')
if has_store
  api_deps += lab_dep
  api_sources += files('database.c')
else
  api_sources += files('no_database.c')
endif

is_shared = get_option('default_library') != 'static'
is_windows = host_machine.system() == 'windows'
libplatter = library('platter', api_sources,
  c_args: is_shared and is_windows ? '-DPLATTER_API=__declspec(dllexport)' : [],
  # So that the DLL needs none of the compiler's own beside it.
  link_args: is_windows ? cc.get_supported_link_arguments('-static-libgcc') : [],
  include_directories: platter_inc, dependencies: api_deps, version: meson.project_version(), install: true)
install_headers('include/platter/platter.h', subdir: 'platter')
import('pkgconfig').generate(libplatter, name: 'platter', libraries: stack_args,
  description: 'Hard-disk controllers of the 1980s, with their drives and media')
subdir('cmake')

platter_dep = declare_dependency(link_with: libplatter, link_args: stack_args, include_directories: platter_inc)
meson.override_dependency('platter', platter_dep)
