# The files of a Controller and of a Disk, which link with no lab and no database.
files_deps = [picture_dep, os_dep]
files_dep = declare_dependency(
  link_with: static_library('files',
    files('file.c', 'files_bus.c', 'files_controller.c', 'files_drive.c', 'files_layout.c', 'files_lessons.c',
      'files_log.c', 'files_medium.c', 'files_trace.c', 'growth.c', 'lines.c', 'memo.c',
      'sight.c', 'tree.c', 'turn.c', 'visit.c', 'whole.c'),
    dependencies: files_deps),
  dependencies: files_deps,
)

if has_store
  tree_dep = declare_dependency(
    link_with: static_library('lab_tree', files('files_lab.c', 'files_lab_view.c', 'lab_tree.c'),
      dependencies: [files_dep, lab_dep]),
    dependencies: [files_dep, lab_dep],
  )
endif

daemon_sources = files('fuse/binding.c', 'fuse/loop.c', 'fuse/main.c', 'fuse/pages.c', 'fuse/signals.c', 'fuse/transfer.c')
