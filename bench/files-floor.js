// The least that Node.js needs to move a file: `node files-floor.js <port> <folder>`.
import { createReadStream, createWriteStream } from 'node:fs';
import { createServer } from 'node:http';
import { basename, join } from 'node:path';
import { pipeline } from 'node:stream/promises';

const [port, folder] = process.argv.slice(2);

createServer(async (request, response) => {
  const file = join(folder, basename(request.url));
  if (request.method === 'PUT') await pipeline(request, createWriteStream(file));
  else if (request.url !== '/ping') await pipeline(createReadStream(file), response, { end: false });
  response.end();
}).listen(Number(port), '127.0.0.1');
