/** Samples in time order, with no repeated time and no missing value. */
export interface Series {
  /** Unix time. */
  readonly timesS: Float64Array;
  /** °C for weather, kW for load. */
  readonly values: Float64Array;
}
