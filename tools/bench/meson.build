executable('timed', 'timed.c', include_directories: roots)
executable('emptyfs', 'emptyfs.c', dependencies: fuse_dep)
