import './native-side';
import 'react-native/Libraries/Core/setUpGlobals';
import 'react-native/Libraries/Core/setUpXHR';
import 'react-native/Libraries/Core/setUpNavigator';
import { fromByteArray } from 'base64-js';
import { DeviceEventEmitter } from 'react-native';
import { checks } from './checks';

device.emit = (name, news) => DeviceEventEmitter.emit(name, news);
device.encode = {
  text: (text) => text,
  base64: (text) => fromByteArray(Uint8Array.from(text, (letter) => letter.charCodeAt(0))),
};

async function main() {
  const results = {};
  for (const [name, check] of Object.entries(checks)) {
    device.requests.length = 0;
    results[name] = await check().catch((error) => `threw ${error?.stack}`);
  }
  print(JSON.stringify(results));
}

main();
