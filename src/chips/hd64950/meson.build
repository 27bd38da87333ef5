chip_sources = files('chip.c', 'commands.c', 'dma.c', 'fields.c', 'format.c', 'registers.c', 'sequencer.c', 'words.c')
driver_sources = files('../../host/drivers/hd64950.c')
