"""One kind of report to a module, named as its files are. Each has `documents(day: Day) -> Iterator[Document]`."""
