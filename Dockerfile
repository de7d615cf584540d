FROM python:3.15-slim

ENV PYTHONUNBUFFERED=1 PIP_NO_CACHE_DIR=1
WORKDIR /app

COPY requirements.txt ./
RUN pip install -r requirements.txt

COPY app.py ./
COPY .streamlit .streamlit
COPY pages pages
COPY sample_data sample_data
COPY srgm srgm
COPY srgm_core srgm_core
COPY srgm_ui srgm_ui

RUN useradd --create-home --uid 10001 srgm
USER 10001

EXPOSE 8501
HEALTHCHECK --interval=30s --timeout=5s --start-period=20s CMD ["python", "-c", "import http.client, os, sys; server = http.client.HTTPConnection('127.0.0.1', 8501, timeout=4); server.request('GET', ('/' + os.environ.get('STREAMLIT_SERVER_BASE_URL_PATH', '').strip('/')).rstrip('/') + '/_stcore/health'); sys.exit(server.getresponse().status != 200)"]
CMD ["python", "-m", "srgm_ui", "dashboard", "--address=0.0.0.0", "--port=8501", "--no-browser"]
