# An example, so it is built only where Unicorn is installed, and is not installed itself.
unicorn_dep = dependency('unicorn', required: false)
if unicorn_dep.found()
  executable('pcbios', 'pcbios.c', 'devices.c', include_directories: roots, dependencies: unicorn_dep)
endif
