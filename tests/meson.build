rig_dep = declare_dependency(
  link_with: static_library('rig', 'support/pace.c', 'support/reference.c', 'support/rig.c', 'support/tandem.c',
    dependencies: [model_dep, cmocka_dep]),
  dependencies: [model_dep, cmocka_dep],
)

# nbdkit cannot load a plugin that needs a sanitizer's runtime.
has_plugin = nbdkit_dep.found() and get_option('b_sanitize') == 'none'
test_env = {
  'SOURCE': meson.project_source_root(),
  'PLATTERFS': meson.project_build_root() / 'platterfs',
  'PLATTER': meson.project_build_root() / 'platter',
  'PLATTER_PLUGIN': has_plugin ? meson.project_build_root() / 'nbdkit-platter-plugin.so' : '',
  'PLATTER_GUEST': meson.project_build_root() / 'guest',
  'PLATTER_SANITIZED': get_option('b_sanitize') == 'none' ? '0' : '1',
  'PLATTER_VECTORS': meson.project_source_root() / get_option('vectors'),
}
bash = find_program('bash')
python = find_program('python3')
manual = find_program('e2e/manual.py')

# Each chip's folder sets chip_unit (cmocka programs), chip_support (sources that they share) and chip_e2e (scripts).
foreach chip : chips
  subdir('chips' / chip)
  folder = 'chips' / chip
  support = static_library(chip + '_support', chip_support, dependencies: rig_dep)
  foreach name : chip_unit
    program = executable(chip + '_' + name, folder / name + '.c', link_with: support,
      dependencies: rig_dep)
    test(chip + '_' + name, program, env: test_env, suite: ['unit', chip], timeout: 120)
  endforeach
  foreach name : chip_e2e
    test(chip + '_' + name, bash, args: files(folder / name + '.sh'), env: test_env, suite: ['e2e', chip], timeout: 120)
  endforeach
  test(chip + '_manual', manual, args: meson.project_source_root() / 'docs' / chip + '.md', env: test_env,
    suite: ['manual', chip], timeout: 120)
endforeach

by_path_dep = declare_dependency(
  link_with: static_library('by_path', 'support/files.c', dependencies: tree_dep),
  dependencies: tree_dep,
)

public_dep = declare_dependency(include_directories: roots, dependencies: [platter_dep, cmocka_dep])

flaky_dep = declare_dependency(sources: 'support/flaky.c', link_args: '-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc')
rack_dep = declare_dependency(sources: 'support/rack.c')

# These repeat a few paths many times. .ci/run runs them once, and tools/soak under the sanitizers too.
repetitive = ['accidents', 'defect_lists', 'every_chip', 'growth', 'migration', 'old_databases', 'ordinary_files',
  'spans', 'store', 'store_damage', 'store_formats']

units = {
  'analysis': [rig_dep, declare_dependency(sources: 'support/invented.c')],
  'bare_files': [files_dep, rig_dep],
  'codes': [rig_dep],
  'descriptions': [rig_dep],
  'flaws': [rig_dep],
  'flaws_on_chips': [rig_dep],
  'folds': [store_dep, rig_dep],
  'head': [rig_dep],
  'library': [public_dep],
  'library_database': [public_dep, dependency('sqlite3')],
  'library_files': [public_dep],
  'library_media': [public_dep, zlib_dep],
  'lists': [exchange_dep, rig_dep],
  'locks': [os_dep, cmocka_dep],
  'new_disks': [rig_dep],
  'packed_media': [store_dep, rig_dep],
  'power': [rig_dep],
  'programs': [rig_dep],
  'proof': [lab_dep, rig_dep, declare_dependency(link_args: [
    '-Wl,--wrap=crc_named,--wrap=crc_init,--wrap=crc_mend',
    '-Wl,--wrap=rs88_update,--wrap=rs88_syndrome,--wrap=rs88_locate',
    '-Wl,--wrap=rs256_encode,--wrap=rs256_syndromes,--wrap=rs256_correct'])],
  'saved_states': [public_dep],
  'spans': [rig_dep, cc.find_library('m')],
  'store': [by_path_dep, rig_dep, flaky_dep],
  'store_clones': [by_path_dep, rig_dep, flaky_dep, rack_dep],
  'store_damage': [by_path_dep, rig_dep, flaky_dep, rack_dep],
  'store_formats': [by_path_dep, rig_dep, flaky_dep],
  'store_streams': [by_path_dep, rig_dep, flaky_dep, declare_dependency(link_args: '-Wl,--wrap=wall_clock')],
}
foreach name, dependencies : units
  test(name, executable(name, 'unit' / name + '.c', dependencies: dependencies), env: test_env,
    suite: name in repetitive ? ['unit', 'repetitive'] : 'unit', timeout: 300)
endforeach

# What a build without the store has in its place. Nothing links with it here, but the linters need its commands.
static_library('without_store', '../src/api/no_database.c', '../src/os/plain_files.c',
  include_directories: [roots, platter_inc])

# platforms.sh runs it elsewhere too, and compares.
test('tour', bash, args: ['-c', 'cd "$(mktemp -d)" && trap "rm -r $PWD" EXIT && "$1" >/dev/null', 'tour',
  executable('tour', 'portable/tour.c', dependencies: platter_dep).full_path()], suite: 'unit')

foreach name : ['layers', 'pages']
  test(name, python, args: ['-B', files(name + '.py')], env: test_env, suite: 'source')
endforeach

foreach name : ['main_job', 'media', 'mounting', 'peers', 'text_files', 'tool']
  test(name, bash, args: files('e2e' / name + '.sh'), env: test_env, suite: 'e2e', timeout: 300)
endforeach
foreach name : ['accidents', 'analyze', 'containers', 'crashes', 'defect_lists', 'disks', 'drive_log', 'every_chip',
    'exports', 'flaw_lines', 'foreign_layouts', 'growth', 'limits', 'migration', 'nbd', 'old_databases', 'ordinary_files',
    'power_cuts', 'qemu', 'real_time', 'real_tracks', 'recovery', 'run_command', 'scripts', 'story', 'stress', 'track_views', 'vectored',
    'waiting', 'workbench']
  test(name, python, args: ['-B', files('e2e' / name + '.py')], env: test_env,
    suite: name in repetitive ? ['e2e', 'repetitive'] : 'e2e', timeout: 300, priority: 1)
endforeach
test('lessons', python, args: ['-B', files('e2e/lessons.py'), 'Program', 'Parameters', 'State'], env: test_env,
  suite: 'e2e', timeout: 300)
test('examples', python, args: ['-B', files('e2e/lessons.py'), 'Examples'], env: test_env,
  suite: ['e2e', 'repetitive'], timeout: 300)
test('linux_guest', python, args: ['-B', files('e2e/linux_guest.py')], env: test_env, suite: 'guest', timeout: 400,
  priority: 2)
test('installed', bash, args: [files('e2e/installed.sh'), meson.project_build_root()], env: test_env, suite: 'install',
  timeout: 300, priority: 1)

foreach page : ['README', 'docs/captures', 'docs/codes', 'docs/database', 'docs/flaws', 'docs/formats', 'docs/layouts',
    'docs/analysis', 'docs/media', 'docs/power', 'docs/qemu',
    'docs/recipes', 'docs/test-disks', 'docs/tree', 'docs/workbench']
  test(page.underscorify(), manual, args: meson.project_source_root() / page + '.md', env: test_env, suite: 'manual',
    timeout: 120)
endforeach

# Each runs its seeds, so many mutations of them, and the inputs that libFuzzer once stopped on.
fuzz_found = {'bus': files('fuzz/found/bus-endless-sequencer'), 'captures': [], 'cells': [],
  'containers': [], 'import': [], 'layouts': [], 'text': []}
foreach name, count : {'bus': '3000', 'captures': '50', 'cells': '1500',
    'containers': '1000', 'import': '400', 'layouts': '1000', 'text': '1500'}
  sources = ['fuzz' / name + '.c', 'fuzz/benches.c']
  test('fuzz_' + name, executable('fuzz_' + name, sources, 'fuzz/runner.c', dependencies: [exchange_dep, by_path_dep]),
    args: [count, fuzz_found[name]], suite: 'fuzz', timeout: 300)
  if get_option('fuzz')
    executable('libfuzzer_' + name, sources, dependencies: [exchange_dep, by_path_dep], link_args: '-fsanitize=fuzzer')
  endif
endforeach
