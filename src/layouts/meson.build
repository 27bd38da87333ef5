# The descriptions that are built in, in the order in which they are preferred.
known_lines = []
foreach family : ['western_digital', 'marked', 'rll', 'floppies', 'unmarked', 'untried']
  foreach line : import('fs').read('known' / family + '.layout').split('\n')
    known_lines += '"' + line + '",'
  endforeach
endforeach

layouts_lib = static_library('layouts',
  files('census.c', 'description.c', 'detect.c', 'discovery.c', 'find.c', 'fit.c', 'keys.c', 'known.c', 'layout.c', 'marks.c',
    'places.c', 'ranking.c', 'roll.c', 'rules.c', 'scan.c', 'series.c', 'track_image.c'),
  files('analysis/analysis.c', 'analysis/anchors.c', 'analysis/counter.c', 'analysis/draft.c', 'analysis/extent.c',
    'analysis/field.c', 'analysis/followers.c', 'analysis/lead.c', 'analysis/meaning.c', 'analysis/numbering.c',
    'analysis/polynomial.c', 'analysis/recipe.c', 'analysis/report.c', 'analysis/rows.c',
    'analysis/solve.c', 'analysis/specimen.c'),
  files('reader/checks.c', 'reader/hunt.c', 'reader/reader.c'),
  files('text/keys.c', 'text/parse.c', 'text/print.c', 'text/sense.c', 'text/values.c'),
  configure_file(input: 'known_lines.c.in', output: 'known_lines.c', configuration: {'LINES': '\n'.join(known_lines)}),
  kwargs: layer)
