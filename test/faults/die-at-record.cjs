// Loaded with --require: the process gets SIGKILL as soon as a value that holds the text in DIE_AT is committed.
const Database = require('libsql');

const { prepare, exec } = Database.prototype;
let isDue = false;
Database.prototype.prepare = function (sql) {
  const statement = prepare.call(this, sql);
  const { run } = statement;
  statement.run = (values) => {
    isDue ||= values.some((value) => String(value).includes(process.env.DIE_AT));
    return run.call(statement, values);
  };
  return statement;
};
Database.prototype.exec = function (sql) {
  exec.call(this, sql);
  if (isDue && sql === 'COMMIT') process.kill(process.pid, 'SIGKILL');
};
