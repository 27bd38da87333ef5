chip_unit = ['commands', 'driver', 'drives', 'errors', 'fast', 'layout', 'registers', 'timing']
chip_support = files('paper.c', 'support.c')
chip_e2e = ['ext2', 'real_tracks', 'transcript']
