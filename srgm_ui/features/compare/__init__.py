"""The Compare page: releases, components or severities side by side."""
