// What tells a file's temperature or load from everything else in it. Names are tested as `wordsOf` gives them.

export interface Quantity<Unit extends string> {
  name: string;
  /** The column's name in loadmix's own plain files, which outranks every other name. */
  plain: RegExp;
  /** What its columns are called, best first. */
  names: readonly RegExp[];
  /** Names that look alike, or stand in the same files, but mean something else. */
  others: RegExp;
  /** Variants, such as forecasts, that are read only where there is nothing better, worst first. */
  lesser: readonly RegExp[];
  /** Among equals, the kind that is wanted. */
  wanted: RegExp;
  /** The unit that these words state. */
  unitIn(words: string): Unit | undefined;
  /** True when no value can reach 1,000, so that `12.345` has a decimal mark. */
  small?: boolean;
}

export const TO_KILO = { W: 1e-3, kW: 1, MW: 1e3, GW: 1e6, Wh: 1e-3, kWh: 1, MWh: 1e3, GWh: 1e6 };
export type LoadUnit = keyof typeof TO_KILO;
export type TemperatureUnit = 'C' | 'F' | 'K';

const LOAD_UNITS = new Map(Object.keys(TO_KILO).map((unit) => [unit.toLowerCase(), unit as LoadUnit]));
const TEMPERATURE_UNIT =
  /\b(?:(?:deg|degrees?|te?mp)?([cfk])|(c)elsius|(c)entigrade|(f)ahrenheit|(k)elvin)\b/g;

const anyOf = (words: string) => new RegExp(String.raw`\b(${words.trim().replace(/\s+/g, '|')})\b`);
const NOT_MEASURED = anyOf(
  String.raw`forecast\w* predict\w* prevision\w* prognos\w* estimated? ahead baseline budget normal limit threshold target`,
);
const SUMMARY = anyOf(
  String.raw`daily weekly monthly yearly annual today yesterday max maximum (?<!\d\s)min minimum peak high low`,
);
/** Numbers that name a thing, or tell how a row was taken. */
export const LABEL =
  /\b(id|number|no|nr|code|serial|flag|quality|status|type|duration|length|index|multiplier)$|^(quality|status|flag)\b/;

export const POWER: Quantity<LoadUnit> = {
  name: 'power or energy',
  plain: /^(power|feeder|load) kw$/,
  names: [
    /\b[kmg]?w$|\b[kmg]w\b|power|load|demand|leistung|puissance|potencia|potenza|vermogen|\b(netz)?last\b(?! \w)/,
    /[kmg]wh|\bwh\b|watt|consum|consommation|usage|energ|verbrau?ch|verbruik|forbruk|bezug/,
  ],
  others:
    anyOf(String.raw`reacti[vf]\w* blind\w* apparent factor [km]?va(rh?|h)? wh?\sm\s?2 volt\w* current amps? temp\w* bulb
    cost\w* price flag therms? ccf m3`),
  lesser: [
    anyOf(String.raw`produc\w* produz\w* generat\w* export\w* solar pv wind returned received surplus feed\s?in inject\w*
      einspeis\w* erzeug\w* teruglever\w* immess\w* battery (dis)?charged powerwall storage to\sgrid gg gas water co2 carbon charges`),
    NOT_MEASURED,
    SUMMARY,
    anyOf(String.raw`net residual\w*`),
  ],
  wanted: /consum|load|demand|usage|import|delivered|verbrau?ch|bezug|netzlast|\b(home|house|mains)\b/,
  unitIn(words) {
    const short = words
      .replace(
        /(?:(k)ilo|(m)ega|(g)iga|\b([kmg]?)) ?(?:watt(?:s(?!tu))?|(?<=\b[kmg] )w(?=h?\b))/,
        ' $1$2$3$4w',
      )
      .replace(/(?<=\b[kmg]?w) ?(h(rs?|ours?|eures?|s)?|stunden?|uur)\b/, 'h')
      .replace(/[kmg]wh/, ' $& ')
      .replace(/\b([kmg]w)(e|el|ac)\b/, '$1')
      .replace(/wh +(per )?(h|hr)\b/, 'w');
    return short
      .split(' ')
      .reduce<LoadUnit | undefined>((found, word) => LOAD_UNITS.get(word) ?? found, undefined);
  },
};

export const TEMPERATURE: Quantity<TemperatureUnit> = {
  name: 'a temperature',
  plain: /^temperature c$/,
  names: [
    /dry ?bulb|outdoor|outside|ambient|aussen|exterieur|\b(oat|t2m|tamb|tdry|t ?out|air (temp|t\b|tc\b))/,
    /temp|\b(tmp[cf]?|tair|tavg)\b/,
  ],
  others:
    /\b(dew|wet|indoor|inside|room|soil|ground|water|feels|apparent|set ?point|source|uncert|flag|humidity|wind|power|load|[km]?wh?\b)/,
  lesser: [NOT_MEASURED, SUMMARY],
  wanted: /\bhourly\b|\b2 ?m\b/,
  unitIn: (words) =>
    [...words.matchAll(TEMPERATURE_UNIT)].at(-1)?.slice(1).join('').toUpperCase() as
      TemperatureUnit | undefined,
  small: true,
};
