chip_unit = ['acorn', 'adfs', 'commands', 'disk', 'dma', 'errors', 'fast', 'opcodes', 'seeks', 'specify', 'status', 'timing']
chip_support = files('support.c')
chip_e2e = ['transcript', 'peer_tracks']
