# One static library a layer. Every include names its layer, and tests/layers.py holds the layers to their order.

base_lib = static_library('base', files('base/failure.c', 'base/options.c', 'base/parse.c', 'base/text.c'),
  kwargs: layer)

if has_store
  threads_dep = dependency('threads')
  os_sources = files('os/alarm.c', 'os/caller.c', 'os/child.c', 'os/clock.c', 'os/errno_name.c', 'os/keeper.c',
    'os/loop.c', 'os/new_file.c', 'os/path.c', 'os/process.c',
    'os/scratch.c', 'os/shared_file.c', 'os/thread.c', 'os/write_out.c', 'os/writer_lock.c')
else
  threads_dep = []
  os_sources = files('os/plain_files.c')
endif
os_sources += files('os/new_file_stream.c', 'os/path_facts.c')
os_lib = static_library('os', os_sources, dependencies: threads_dep, kwargs: layer)
os_dep = declare_dependency(link_with: [os_lib, base_lib], include_directories: roots, dependencies: threads_dep)

codes_lib = static_library('codes',
  files('codes/cells.c', 'codes/cpu.c', 'codes/crc.c', 'codes/mfm.c', 'codes/proof.c', 'codes/rll.c', 'codes/rs256.c',
    'codes/rs256_vector.c', 'codes/rs88.c', 'codes/rs88_planes.c'),
  kwargs: layer)

medium_lib = static_library('medium',
  files('medium/flaw.c', 'medium/flaw_list.c', 'medium/folding.c', 'medium/folds.c', 'medium/geometry.c', 'medium/head_flaws.c',
    'medium/head_nrz.c', 'medium/head_read.c',
    'medium/head_supply.c', 'medium/head_write.c', 'medium/history.c', 'medium/medium.c',
    'medium/medium_flaws.c', 'medium/models.c', 'medium/shelf.c', 'medium/track.c'),
  kwargs: layer)

drive_lib = static_library('drive', files('drive/drive.c', 'drive/esdi.c'), kwargs: layer)

subdir('layouts')

machine_lib = static_library('machine',
  files(
    'machine/activity.c', 'machine/assembly.c', 'machine/bus.c', 'machine/clock.c', 'machine/drives.c',
    'machine/examples.c', 'machine/handover.c', 'machine/machine.c', 'machine/memory.c', 'machine/names.c',
    'machine/parameters.c', 'machine/pause.c', 'machine/power.c', 'machine/program.c', 'machine/readme.c',
    'machine/remark.c', 'machine/remark_sectors.c', 'machine/saved.c', 'machine/script.c', 'machine/script_data.c',
    'machine/script_print.c', 'machine/spaces.c', 'machine/state.c', 'machine/story.c', 'machine/story_lines.c',
    'machine/story_moments.c', 'machine/trace.c', 'machine/trace_copy.c', 'machine/tracing.c', 'machine/vcd.c',
    'machine/wait.c'),
  c_args: '-DPLATTER_MANUAL="@0@"'.format(get_option('prefix') / get_option('datadir') / 'doc/platterfs'), kwargs: layer)

# Each chip's folder sets chip_sources, and chip_examples: the paths under its examples/, which are built in.
chip_libs = []
chip_entries = []
foreach chip : chips
  subdir('chips' / chip)
  examples = []
  foreach path : chip_examples
    text = import('fs').read('chips' / chip / 'examples' / path)
    examples += '{"@0@", "@1@"},'.format(path, text.replace('\\', '\\\\').replace('"', '\\"').replace('\n', '\\n"\n"'))
  endforeach
  built_in = configure_file(input: 'chips/examples.c.in', output: chip + '_examples.c',
    configuration: {'CHIP': chip, 'EXAMPLES': '\n'.join(examples)})
  chip_libs += static_library(chip, chip_sources, built_in, kwargs: layer)
  chip_entries += 'X(@0@)'.format(chip)
endforeach

controller_lib = static_library('controller',
  files('controller/catalogue.c', 'controller/clock_keys.c',
    'controller/controller.c', 'controller/disk.c', 'controller/disk_cells.c',
    'controller/disk_clones.c', 'controller/disk_layout.c',
    'controller/format.c', 'controller/log.c',
    'controller/pacing.c', 'controller/pins.c', 'controller/setup.c', 'controller/split.c',
    'controller/transfer.c', 'controller/turns.c', 'controller/zeros.c'),
  c_args: '-DCHIPS(X)=' + ' '.join(chip_entries), kwargs: layer)

inspect_lib = static_library('inspect',
  files('inspect/decode.c', 'inspect/defect_edit.c', 'inspect/defect_lines.c', 'inspect/defects.c',
    'inspect/defects_print.c', 'inspect/fields.c', 'inspect/finding.c', 'inspect/rows.c', 'inspect/sectors.c', 'inspect/splices.c', 'inspect/stretches.c',
    'inspect/survey.c', 'inspect/track_svg.c', 'inspect/views.c'),
  kwargs: layer)

# The part of exchange/ that a lab needs too.
recorder_lib = static_library('recorder', files('exchange/grid.c', 'exchange/recorder.c', 'exchange/sizing.c'),
  kwargs: layer)

# All that needs nothing but the C library.
model_dep = declare_dependency(include_directories: roots,
  link_with: [recorder_lib, inspect_lib, controller_lib, chip_libs, machine_lib, layouts_lib, drive_lib, medium_lib, codes_lib,
    base_lib])
