FROM python:3.11-slim
ENV PYTHONUNBUFFERED=1 PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 MATCHROUND_DATA=/data LOG_FORMAT=json

COPY requirements-saml.txt /source/
RUN pip install --requirement /source/requirements-saml.txt
COPY . /source
RUN pip install --no-deps /source \
    && useradd --system --uid 10001 matchround \
    && install --directory --owner matchround --mode 700 /data

USER matchround
WORKDIR /data
VOLUME /data
EXPOSE 8000
CMD ["matchround", "serve", "--host", "0.0.0.0"]
