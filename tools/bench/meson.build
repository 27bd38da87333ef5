executable('timed', 'timed.c', include_directories: roots)
executable('barefs', 'barefs.c', dependencies: fuse_dep)
