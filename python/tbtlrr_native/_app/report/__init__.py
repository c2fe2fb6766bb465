"""The HTML page about a clustering: one file, or the page that a server keeps live."""

from .before_after import before_and_after
from .document import Page, write_report
from .payload import Run
from .sorted_folder import page_of_collection, standing_payload
from .thumbnails import thumbnails
