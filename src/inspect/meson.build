# The rest of this folder is among the model's libraries.
picture_deps = [png_dep, zlib_dep, libm_dep, model_dep]
picture_dep = declare_dependency(
  link_with: static_library('picture', files('picture.c', 'sketch.c', 'surface.c'), dependencies: picture_deps),
  dependencies: picture_deps,
)
