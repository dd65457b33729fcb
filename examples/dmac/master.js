// A position move, a velocity move and a homing with the npm `canopen` master, over SLCAN.
//
//   drivebench eds dmac23 > dmac23.eds
//   node master.js BENCH_FOLDER/can0.slcan dmac23.eds 1
'use strict';

const fs = require('node:fs');
const tty = require('node:tty');
const { setTimeout: sleep } = require('node:timers/promises');
const { Device, Eds } = require('canopen');

const Control = { SHUTDOWN: 0x06, SWITCH_ON: 0x07, ENABLE: 0x0f, START: 0x10 };
const Status = { FAULT: 0x08, TARGET_REACHED: 0x400, HOMED: 0x1000 };
const Mode = { POSITION: 1, VELOCITY: 3, HOMING: 6 };
const TIMEOUT_MS = 10000;

/** Joins a device to an SLCAN port at 500 kbit/s. */
function joinBus(device, path) {
  const fd = fs.openSync(path, fs.constants.O_RDWR | fs.constants.O_NOCTTY);
  const port = new tty.ReadStream(fd).setRawMode(true).setEncoding('latin1');
  let rest = '';
  port.on('data', (text) => {
    const lines = (rest + text).split(/[\r\x07]/);
    rest = lines.pop();
    for (const line of lines.filter((each) => each.startsWith('t'))) {
      const id = parseInt(line.slice(1, 4), 16);
      device.receive({ id, data: Buffer.from(line.slice(5), 'hex') });
    }
  });
  device.addListener('message', ({ id, data }) => {
    const head = `t${id.toString(16).padStart(3, '0')}${data.length}`;
    fs.writeSync(fd, `${head}${data.toString('hex')}\r`);
  });
  fs.writeSync(fd, 'C\rS6\rO\r');
  return port;
}

/** A node's objects, by the names and types that its EDS gives. */
function remoteNode(master, deviceId, eds) {
  master.eds.addSdoClientParameter(deviceId, 0x600 + deviceId, 0x580 + deviceId);
  const transfer = (name) => {
    const { index, dataType } = eds.getEntry(name);
    return { deviceId, index, dataType, timeout: TIMEOUT_MS };
  };
  return {
    read: (name) => master.sdo.upload(transfer(name)),
    write: (name, data) => master.sdo.download({ ...transfer(name), data }),
  };
}

let interrupted = false;

async function waitFor(drive, bit) {
  for (const deadline = Date.now() + 6 * TIMEOUT_MS; Date.now() < deadline; await sleep(10)) {
    const statusword = await drive.read('statusword');
    if (interrupted) throw new Error('interrupted');
    if (statusword & Status.FAULT)
      throw new Error(`fault 0x${(await drive.read('error_code')).toString(16)}`);
    if (statusword & bit) return;
  }
  throw new Error(`statusword bit 0x${bit.toString(16)} did not come`);
}

async function exercise(drive) {
  const show = async (label, name) => console.log(`${label}: ${await drive.read(name)}`);
  await show('name', 'manufacturer_device_name');

  await drive.write('modes_of_operation', Mode.POSITION);
  for (const command of [Control.SHUTDOWN, Control.SWITCH_ON, Control.ENABLE])
    await drive.write('controlword', command);
  await drive.write('target_position', 20000);
  await drive.write('controlword', Control.ENABLE | Control.START);
  await drive.write('controlword', Control.ENABLE);
  await waitFor(drive, Status.TARGET_REACHED);
  await show('moved to', 'position_actual_value');

  await drive.write('target_velocity', 12000);
  await drive.write('modes_of_operation', Mode.VELOCITY);
  await waitFor(drive, Status.TARGET_REACHED);
  await sleep(100);
  await show('increments a second', 'velocity_sensor_actual_value');
  await drive.write('target_velocity', 0);
  await waitFor(drive, Status.TARGET_REACHED);
  await sleep(100);
  await show('stopped at', 'position_actual_value');

  await drive.write('modes_of_operation', Mode.HOMING);
  await drive.write('controlword', Control.ENABLE | Control.START);
  await waitFor(drive, Status.HOMED);
  await show('homed at', 'position_actual_value');
}

async function main(portPath, edsPath, nodeId = '1') {
  if (!edsPath) throw new Error('usage: node master.js SLCAN_PORT EDS_FILE [NODE_ID]');
  const master = new Device({ id: 127 });
  const drive = remoteNode(master, Number(nodeId), Eds.fromFile(edsPath));
  const port = joinBus(master, portPath);
  process.on('SIGINT', () => (interrupted = true));
  master.start();
  try {
    await exercise(drive);
  } finally {
    // Disabling operation ramps any motion down, and keeps holding.
    await drive.write('controlword', Control.SWITCH_ON).finally(() => {
      master.stop();
      port.destroy();
    });
  }
}

main(...process.argv.slice(2)).catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
