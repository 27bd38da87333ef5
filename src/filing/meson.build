filing_dep = declare_dependency(
  link_with: static_library('filing', 'filing.c', dependencies: [exchange_dep, os_dep]),
  dependencies: [exchange_dep, os_dep],
)
