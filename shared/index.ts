// `loadmix/shared`: what it takes to write another device. Everything here must keep working in later releases.
export { broadcastTopic, type Broadcast } from './broadcast.js';
export { meanFieldRates, type Rates } from './rates.js';
export { Receiver, type ReceiverOptions, type Reception, type Refusal } from './receiver.js';
export {
  obey,
  stepThermostat,
  thermostatAtBoot,
  type Command,
  type Random,
  type ThermostatSettings,
  type ThermostatState,
} from './thermostat.js';
