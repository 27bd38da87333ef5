// Runs a program for wasm32-wasi under Node, with the present folder as its only one.
//     node run-wasi.mjs PROGRAM [ARGUMENT...]
import { readFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { WASI } from 'node:wasi';

// With V8's fast calls into WASI, Node 20 now and then crashes in a program whose memory has grown.
setFlagsFromString('--no-turbo-fast-api-calls');

const args = process.argv.slice(2);
const wasi = new WASI({ version: 'preview1', args, env: { TMPDIR: '.' }, preopens: { '.': '.' }, returnOnExit: true });
const module = new WebAssembly.Module(readFileSync(args[0]));
process.exitCode = wasi.start(new WebAssembly.Instance(module, { wasi_snapshot_preview1: wasi.wasiImport }));
