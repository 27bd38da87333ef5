executable('timed', 'timed.c', include_directories: base_inc)
executable('emptyfs', 'emptyfs.c', dependencies: fuse_dep)
