platter_inc = include_directories('include')
libplatter = library('platter', files('chip.c', 'database.c', 'media.c'),
  include_directories: platter_inc, dependencies: lab_dep, version: meson.project_version(), install: true)
install_headers('include/platter/platter.h', subdir: 'platter')
import('pkgconfig').generate(libplatter, name: 'platter',
  description: 'Hard-disk controllers of the 1980s, with their drives and media')

platter_dep = declare_dependency(link_with: libplatter, include_directories: platter_inc)
meson.override_dependency('platter', platter_dep)
