// Kept apart from the schema in options.ts, so that the command line starts fast.
export const TABLE_HELP = {
  decimalMark: 'The decimal mark in numbers: point or comma.',
  delimiter: 'What separates the cells: comma, semicolon, tab, pipe or space.',
  sheet: 'The sheet of a workbook, or the file in a zip archive.',
} as const;
