cmocka_dep = dependency('cmocka')
rig_dep = declare_dependency(
  link_with: static_library('rig', 'support/rig.c', 'support/reference.c', dependencies: [model_dep, cmocka_dep]),
  include_directories: include_directories('support'),
  dependencies: [model_dep, cmocka_dep],
)

test_env = {
  'SOURCE': meson.project_source_root(),
  'PLATTERFS': meson.project_build_root() / 'platterfs',
  'PLATTER': meson.project_build_root() / 'platter',
  'PLATTER_VECTORS': meson.project_source_root() / '../shared/vectors',
}
bash = find_program('bash')
manual = find_program('e2e/manual.py')

# Each chip's folder sets chip_unit (cmocka programs), chip_support (sources that they share) and chip_e2e (scripts).
foreach chip : chips
  subdir('chips' / chip)
  folder = 'chips' / chip
  includes = include_directories('../src/chips' / chip / 'include')
  support = static_library(chip + '_support', chip_support, include_directories: includes, dependencies: rig_dep)
  foreach name : chip_unit
    program = executable(chip + '_' + name, folder / name + '.c', include_directories: includes, link_with: support,
      dependencies: rig_dep)
    test(chip + '_' + name, program, env: test_env, suite: ['unit', chip], timeout: 120)
  endforeach
  foreach name : chip_e2e
    test(chip + '_' + name, bash, args: files(folder / name + '.sh'), env: test_env, suite: ['e2e', chip], timeout: 120)
  endforeach
  test(chip + '_manual', manual, args: meson.project_source_root() / 'docs' / chip + '.md', env: test_env,
    suite: ['manual', chip], timeout: 120)
endforeach

foreach name : ['main_job']
  test(name, bash, args: files('e2e' / name + '.sh'), env: test_env, suite: 'e2e', timeout: 300)
endforeach

foreach name : ['codes', 'head']
  test(name, executable(name, 'unit' / name + '.c', dependencies: rig_dep), env: test_env, suite: 'unit', timeout: 120)
endforeach
