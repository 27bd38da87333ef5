chip_unit = ['acorn', 'commands', 'disk', 'dma', 'errors', 'opcodes', 'seeks', 'specify', 'timing']
chip_support = files('support.c')
chip_e2e = ['transcript', 'peer_tracks']
