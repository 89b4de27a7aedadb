"""The live class. A `Room` keeps the seats and a log, and an `Activity` fills the screens.

The pages know no activity. They draw the views that types.d.ts describes.
"""
