// What each option of a weather or load file means. Kept out of options.ts, so that the command line starts fast.
import { TABLE_HELP } from '../table/option-help.js';

export const OPTION_HELP = {
  column: 'The column of values: its name, a part of its name, or its number from 1.',
  unit: 'Its unit: C, F or K for weather; W, kW, MW or GW for power; Wh, kWh, MWh or GWh for energy per row.',
  where: 'The rows to read, as COLUMN=VALUE, where a file holds several series; one condition or several.',
  timeColumn: 'The column of times.',
  timeZone: 'The zone of times that carry no offset, such as America/Chicago or UTC-6.',
  dateOrder: 'The order of day, month and year in dates: dmy, mdy or ymd.',
  stamp: "Whether a row's time is the start or the end of its interval of load.",
  intervalMin: 'The minutes that each row of energy covers, where its times do not show it.',
  ...TABLE_HELP,
  missing: 'A number that stands for no reading.',
  maxGapMin: 'The longest gap to bridge with a straight line; 180 minutes by default.',
} as const;
