DROP TYPE pnn_postgis;
