"""Run by Alembic when a catalogue is opened, inside the caller's transaction and lock."""

from alembic import context

context.configure(connection=context.config.attributes["connection"])
with context.begin_transaction():
    context.run_migrations()
