foreach name : ['archimedes', 'embed']
  # meson would give WASI's linker options that it does not know.
  if host_machine.system() != 'wasi'
    executable(name, name + '.c', dependencies: platter_dep)
  endif
  install_data(name + '.c', install_dir: get_option('datadir') / 'doc/platterfs')
endforeach
