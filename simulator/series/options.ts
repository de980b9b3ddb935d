// How a user settles what a file leaves open. Messages name these options in backticks, which the command
// line turns into its flags.
import { Type, type Static } from '@sinclair/typebox';
import { Choice, Fields } from '../../aggregator/input/schema.js';

const Name = (description: string) =>
  Type.Optional(Type.String({ minLength: 1, maxLength: 200, description }));

export const TableOptions = Fields({
  delimiter: Type.Optional(
    Choice(['comma', 'semicolon', 'tab', 'pipe', 'space'], { description: 'What separates the cells.' }),
  ),
  decimalMark: Type.Optional(Choice(['point', 'comma'], { description: 'The decimal mark in numbers.' })),
});
export type TableOptions = Static<typeof TableOptions>;

const SeriesOptions = Fields({
  column: Name('The column of values: its name, a part of its name, or its number from 1.'),
  timeColumn: Name('The column of times, named in the same way.'),
  timeZone: Name('The zone of times that carry no offset, such as America/Chicago or UTC-6.'),
  dateOrder: Type.Optional(
    Choice(['dmy', 'mdy', 'ymd'], { description: 'The order of day, month and year in dates.' }),
  ),
  missing: Type.Optional(Type.Number({ description: 'A number that stands for no reading.' })),
  maxGapMin: Type.Optional(
    Type.Number({
      minimum: 0,
      maximum: 527_040,
      description: 'The longest gap to bridge with a straight line. 180 minutes when left out.',
    }),
  ),
  ...TableOptions.properties,
});
export type SeriesOptions = Static<typeof SeriesOptions>;

export const WeatherOptions = Fields({
  ...SeriesOptions.properties,
  unit: Type.Optional(Choice(['C', 'F', 'K'], { description: 'The unit of temperature.' })),
});
export type WeatherOptions = Static<typeof WeatherOptions>;

export const LoadOptions = Fields({
  ...SeriesOptions.properties,
  unit: Type.Optional(
    Choice(['W', 'kW', 'MW', 'GW', 'Wh', 'kWh', 'MWh', 'GWh'], {
      description: 'The unit of power, or of energy per row.',
    }),
  ),
  stamp: Type.Optional(
    Choice(['start', 'end'], {
      description: "Whether a row's time is the start or the end of its interval.",
    }),
  ),
});
export type LoadOptions = Static<typeof LoadOptions>;
