# One static library and one include path a layer: a file can include only what its layer is given here.

base_inc = include_directories('base')
base_lib = static_library('base',
  files('base/failure.c', 'base/geometry.c', 'base/models.c', 'base/options.c', 'base/parse.c', 'base/text.c'))

codes_inc = [base_inc, include_directories('codes')]
codes_sources = files('codes/cells.c', 'codes/cpu.c', 'codes/crc.c', 'codes/mfm.c', 'codes/rll.c')

medium_inc = [codes_inc, include_directories('medium')]
medium_lib = static_library('medium',
  files('medium/flaw.c', 'medium/head_read.c', 'medium/head_write.c', 'medium/medium.c', 'medium/medium_flaws.c',
    'medium/track.c'),
  include_directories: medium_inc)

drive_inc = [medium_inc, include_directories('drive')]
drive_lib = static_library('drive', files('drive/drive.c', 'drive/esdi.c'), include_directories: drive_inc)

# Each chip's folder sets chip_sources and driver_sources, and adds the codes that only it uses to codes_sources. Its
# driver sees the bus, the codes and the chip's include/ folder, which holds what a datasheet tells a programmer.
chips_inc = [drive_inc, include_directories('chips')]
bus_inc = include_directories('machine/bus')
chip_libs = []
driver_libs = []
chip_entries = []
foreach chip : chips
  subdir('chips' / chip)
  sheet_inc = include_directories('chips' / chip / 'include')
  chip_libs += static_library(chip, chip_sources, include_directories: [chips_inc, sheet_inc])
  driver_libs += static_library(chip + '_driver', driver_sources, include_directories: [codes_inc, bus_inc, sheet_inc])
  chip_entries += 'X(@0@)'.format(chip)
endforeach

chip_libs += static_library('chips', files('chips/plan.c'), include_directories: chips_inc)

codes_lib = static_library('codes', codes_sources, include_directories: codes_inc)

machine_inc = [chips_inc, bus_inc, include_directories('machine')]
machine_lib = static_library('machine',
  files('machine/bus.c', 'machine/clock.c', 'machine/machine.c', 'machine/memory.c', 'machine/trace.c'),
  include_directories: machine_inc)

host_inc = [machine_inc, include_directories('host', 'host/drivers')]
host_lib = static_library('host',
  files('host/catalog.c', 'host/disk.c', 'host/script.c', 'host/script_print.c', 'host/state.c', 'host/vcd.c'),
  c_args: '-DCHIPS(X)=' + ' '.join(chip_entries),
  include_directories: host_inc)

survey_inc = [chips_inc, include_directories('survey')]
survey_lib = static_library('survey',
  files('survey/decode.c', 'survey/defects.c', 'survey/defects_print.c', 'survey/detect.c',
    'survey/layout_text.c', 'survey/scan.c', 'survey/views.c'),
  include_directories: survey_inc)

model_libs = [survey_lib, host_lib, driver_libs, machine_lib, chip_libs, drive_lib, medium_lib, codes_lib, base_lib]
model_dep = declare_dependency(link_with: model_libs, include_directories: [host_inc, survey_inc])
